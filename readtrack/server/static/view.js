// What the steps of the page share: which one shows, and the one place for messages.

export const $ = (id) => document.getElementById(id);

const STEPS = { setup: "text", reading: "stop", waiting: null, unmarked: "retry", result: null };

export function show(step) {
  for (const id of Object.keys(STEPS)) $(id).hidden = id !== step;
  scrollTo(0, 0);
  $(STEPS[step])?.focus();
}

export function say(message) {
  $("message").textContent = message;
  $("message").hidden = !message;
}

/** A handler that shows its failure, and ignores a second press while it works. */
export function action(work) {
  let busy = false;
  return async (event) => {
    event?.preventDefault();
    if (busy) return;
    busy = true;
    say("");
    try {
      await work(event);
    } catch (error) {
      say(error.message);
    } finally {
      busy = false;
    }
  };
}

export function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
