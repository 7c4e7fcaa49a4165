// Waiting for work that the server does in another process.

import { request, sleep } from "../request.mjs";

/** Resolves to the job once it is done. `onProgress` hears each of its states until then. */
export async function finished(job, { signal, onProgress = () => {}, route = "jobs" }) {
  for (let pause = 80; job.state !== "done"; pause = Math.min(1.3 * pause, 600)) {
    if (job.state === "failed") throw new Error(job.error);
    onProgress(job);
    await sleep(pause);
    job = await request(`/api/${route}/${job.id}`, { signal });
  }
  return job;
}
