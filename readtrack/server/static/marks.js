// The step in which the teacher hears the marked passage, corrects it and keeps it.

import { focusMark, onMarkChosen, playMark } from "../report/record.js";
import { post } from "./server.js";
import { $, action, say, show } from "./view.js";

let versions = []; // the reading as marked, and then after each correction
let chosen = null;

export const current = () => versions.at(-1);
export const isCorrected = () => versions.length > 1;

export async function showMarks(reading, audio) {
  await draw([reading]);
  URL.revokeObjectURL($("audio").src);
  $("audio").src = URL.createObjectURL(audio);
  show("result");
  firstMark().focus({ preventScroll: true, focusVisible: false });
}

const firstMark = () => $("marks").querySelector("[data-index]");

/** Nothing changes unless the server has drawn the new version. */
async function draw(next) {
  const response = await post("report", { reading: JSON.stringify(next.at(-1)), format: "record" });
  $("marks").innerHTML = await response.text(); // the server has escaped all that is the user's
  versions = next;
  $("undo").disabled = !isCorrected();
  choose(null);
}

function choose(mark) {
  chosen?.classList.remove("chosen");
  chosen = mark;
  $("editor").hidden = !mark;
  if (!mark) return;
  mark.classList.add("chosen");
  const word = current().words[mark.dataset.index];
  $("chosen").textContent = word?.text ?? mark.getAttribute("aria-label");
  $("sounds").textContent = mark.title;
  $("instead").value = word?.status === "substituted" && word.heard !== "<unk>" ? word.heard : "";
  for (const part of $("editor").querySelectorAll("[data-for]")) part.hidden = (part.dataset.for === "word") !== !!word;
  for (const button of $("editor").querySelectorAll("[data-status]")) {
    button.setAttribute("aria-pressed", button.dataset.status === word?.status);
  }
  mark.scrollIntoView({ block: "nearest" });
}

function hear() {
  playMark($("audio"), chosen).catch(() => say("This browser cannot play that file. The downloaded report can."));
}

function close() {
  if (chosen) focusMark($("marks"), chosen);
  choose(null);
}

const correct = action(async ({ target }) => {
  const { index, slot } = chosen.dataset;
  const status = target.dataset.status ?? "substituted";
  const change = slot ? { remove: slot } : { index, status, instead: $("instead").value };
  const place = [...$("marks").querySelectorAll("button.mark")].indexOf(chosen);
  const response = await post("correct", { reading: JSON.stringify(current()), ...change });
  await draw([...versions, await response.json()]);
  const near = $("marks").querySelectorAll("button.mark")[place];
  focusMark($("marks"), $("marks").querySelector(`[data-index="${index}"]`) ?? near ?? firstMark());
});

onMarkChosen($("marks"), (mark) => {
  choose(mark);
  hear();
  $("hear").focus({ preventScroll: true });
});
for (const button of $("editor").querySelectorAll("[data-status], #remove")) button.onclick = correct;
$("instead").addEventListener("keydown", (event) => event.key === "Enter" && correct(event));
$("result").addEventListener("keydown", (event) => event.key === "Escape" && close());
$("hear").onclick = hear;
$("close").onclick = close;
$("print").onclick = () => print();
$("undo").onclick = action(async () => {
  await draw(versions.slice(0, -1));
  if ($("undo").disabled) focusMark($("marks"), firstMark());
});
