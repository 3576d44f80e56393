"use strict";
// A pointer names commands as "module:3", or branches as "module:3.1".
const pieces = [...document.querySelectorAll("[data-command]")];
const steps = [...document.querySelectorAll(".step")];
const sideBySide = matchMedia("screen and (min-width: 1000px)");

function select(pointer) {
  for (const each of document.querySelectorAll(".active")) each.classList.remove("active");
  for (const each of document.querySelectorAll("[aria-pressed=true]")) each.setAttribute("aria-pressed", "false");
  if (!pointer) return;
  pointer.setAttribute("aria-pressed", "true");
  const points = new Set(pointer.dataset.points.trim().split(" "));
  const commands = new Set([...points].map((point) => point.split(".")[0]));
  const lines = [];
  for (const piece of pieces) {
    const { command, branch } = piece.dataset;
    if (!commands.has(command)) continue;
    if (points.has(`${command}.${branch}`)) piece.classList.add("active");
    lines.push(piece.closest(".line"));
    lines.at(-1).classList.add("active");
    piece.closest("details")?.setAttribute("open", "");
  }
  // On a narrow screen a step shows its commands itself, and the reader stays in the run.
  if (lines.length && (sideBySide.matches || !steps.includes(pointer))) {
    for (const line of [lines.at(-1), lines[0]]) line.scrollIntoView({ block: "nearest" });
  }
}

for (const pointer of document.querySelectorAll("[data-points]")) {
  pointer.addEventListener("click", () => select(pointer));
}

addEventListener("keydown", (event) => {
  if (event.key === "Escape") select(null);
  const place = steps.indexOf(document.activeElement);
  const next = steps[{ ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: steps.length - 1 }[event.key]];
  if (place < 0 || !next) return;
  event.preventDefault();
  next.focus();
  select(next);
});

// Paper cannot unfold a table.
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("#reasons details, #subsystem details")) details.open = true;
});
