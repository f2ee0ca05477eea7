// Choosing the marks of a running record, and hearing them.

const MARGIN = 0.12; // seconds played on each side of a word
let stopping;

/** Call `chosen` with each mark that is clicked. The record is one stop for Tab, and arrows move in it. */
export function onMarkChosen(root, chosen) {
  root.addEventListener("click", (event) => {
    const mark = event.target.closest("button.mark");
    if (!mark) return;
    focusMark(root, mark);
    chosen(mark);
  });
  root.addEventListener("keydown", (event) => {
    const marks = [...root.querySelectorAll("button.mark")];
    const at = marks.indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: marks.length - 1 }[event.key];
    if (at < 0 || !marks[to]) return;
    event.preventDefault();
    focusMark(root, marks[to]);
  });
}

export function focusMark(root, mark) {
  for (const other of root.querySelectorAll("button.mark[tabindex='0']")) other.tabIndex = -1;
  mark.tabIndex = 0;
  mark.focus();
}

/** Play a mark's stretch of the recording. Rejects if the browser cannot play it. */
export async function playMark(audio, mark) {
  const end = Number(mark.dataset.end) + MARGIN;
  clearInterval(stopping);
  for (const other of document.querySelectorAll("audio")) other.pause();
  audio.currentTime = Math.max(0, Number(mark.dataset.start) - MARGIN);
  // "timeupdate" comes only four times a second, which would play into the next word.
  stopping = setInterval(() => {
    if (audio.currentTime >= end) audio.pause();
    if (audio.paused) clearInterval(stopping);
  }, 15);
  await audio.play().catch((error) => {
    if (error.name !== "AbortError") throw error; // another mark was chosen meanwhile
  });
}
