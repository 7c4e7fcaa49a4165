// Gives each element made by `parts.widget` to its module, and tells the module when the element is gone.

const mounted = new Map();

async function mount(element, signal) {
  const module = await import(`./js/${element.dataset.widget}.mjs`);
  if (signal.aborted) return;
  try {
    await module.default(element, JSON.parse(element.dataset.props), signal);
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

function look() {
  const identity = (element) => `${element.dataset.widget} ${element.dataset.props}`;
  for (const [element, { controller, was }] of mounted) {
    if (element.isConnected && identity(element) === was) continue;
    controller.abort();
    mounted.delete(element);
  }
  for (const element of document.querySelectorAll("[data-widget]")) {
    if (mounted.has(element)) continue;
    const controller = new AbortController();
    mounted.set(element, { controller, was: identity(element) });
    mount(element, controller.signal);
  }
}

new MutationObserver(look).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-props"] });
look();
