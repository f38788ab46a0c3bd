// Shows the answer that was computed for a control's position. It computes nothing itself.
"use strict";
{
  const section = document.getElementById("what-if");
  const panel = section.querySelector(".outcome");
  const unchanged = [...panel.childNodes];
  const controls = [...section.querySelectorAll(".control")];

  const answerAt = (control, position) =>
    control.querySelector(`template[data-position="${position}"]`);

  function place(control, position) {
    const slider = control.querySelector("[type=range]");
    if (slider) {
      const words = answerAt(control, position).dataset.value;
      slider.value = position;
      slider.setAttribute("aria-valuetext", words);
      control.querySelector("output").textContent = words;
    } else {
      control.querySelector(`[value="${position}"]`).checked = true;
    }
    control.classList.toggle("moved", position !== control.dataset.own);
  }

  function show(moved, position) {
    for (const control of controls) {
      place(control, control === moved ? position : control.dataset.own);
    }
    const isChanged = moved !== null && position !== moved.dataset.own;
    const answer = isChanged ? [answerAt(moved, position).content.cloneNode(true)] : unchanged;
    panel.replaceChildren(...answer);
  }

  for (const control of controls) {
    control.addEventListener("input", (event) => show(control, event.target.value));
  }
  section.querySelector(".reset").addEventListener("click", () => show(null));
  section.querySelector(".as-table").addEventListener("click", (event) => {
    event.target.setAttribute("aria-expanded", section.classList.toggle("tabled"));
  });
  section.classList.add("scripted");
  show(null);
}
