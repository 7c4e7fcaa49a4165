// The rig's state, asked for once and shared by everything on the page.

import { poll, request, URGENT } from "./request.mjs";

const listeners = new Set();

/** The reply of /api/live, with `lost` true while the server does not answer. */
export let rig = null;

export function watchRig(listener, signal) {
  listeners.add(listener);
  signal?.addEventListener("abort", () => listeners.delete(listener));
  if (rig) listener(rig);
}

/** One word for the state: how a finished test ended, and "lost" when the state is not known. */
export const shownState = (status) => (status.lost ? "lost" : (status.outcome ?? status.state));

function publish(status) {
  rig = status;
  for (const listener of listeners) listener(rig);
}

async function ask() {
  const status = await request("/api/live", { ...URGENT, timeout: 4000 });
  const anotherRun = rig?.role && (status.test !== rig.test || status.role !== rig.role);
  if (anotherRun) location.reload();
  else publish(status);
}

poll(ask, {
  period: () => (rig?.by_hand ? 100 : rig?.test == null || rig.outcome ? 400 : 200),
  onLost: (lost) => lost && publish({ ...rig, lost }),
});
