"use strict";

// The matching page's keys. They go by the key's place, so they work while Japanese input is on.

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=radio], [type=checkbox]), select, textarea");
  if (typing && event.key === "Escape" && !event.isComposing) return event.target.blur();
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Enter" && event.target.matches("a, button, summary")) return;
  const code = event.code.replace("NumpadEnter", "Enter").replace("Numpad", "Digit");
  const control = document.querySelector(`[data-key="${code}"]`);
  if (!control) return;
  event.preventDefault();
  // A key that is held down must not accept the next deposit too.
  if (event.repeat || control.disabled) return;
  control.focus();
  control.click();
});

function offerFee() {
  const absorb = document.querySelector("[name=absorb]");
  if (absorb) absorb.disabled = !document.querySelector("[name=choice]:checked:not([value$=':0'])");
}

document.addEventListener("change", offerFee);
document.addEventListener("DOMContentLoaded", offerFee);
