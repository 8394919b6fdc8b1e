// A browser drops what it does not expect from a number field, so 72,5 becomes 725 and 70 (12)
// becomes 7012. This notes what was typed or pasted, and refuses the entry unless the number that
// is left is the one meant. It has no less-than sign, which would stop Streamlit from running it.
if (!window.eagGuardsNumbers) {
  window.eagGuardsNumbers = true;
  const PLAIN = /^[+-]?\d*\.?\d*(e[+-]?\d*)?$/i;
  const DRESSED = /^-?([£$€₹¥]?)\s*(\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(\.\d*)?\s*(%?)$/;
  const notice = Object.assign(document.createElement("div"), { className: "eag-refusal" });
  notice.setAttribute("role", "alert");
  notice.onclick = () => notice.remove();
  // Of the field in use: its value on entry, and from the first odd character, what came before
  // and what was typed.
  let entry = { first: "", before: "", typed: "" };

  const meaning = (text, label) => {
    const [all, currency, whole, fraction, perCent] = DRESSED.exec(text.trim()) ?? [];
    if (!all || !label.includes(currency) || (perCent && !/%\)?$/.test(label))) return NaN;
    if (perCent && /95%$/.test(label)) return NaN;
    const isUnclear = whole.split(",").length === 2 && !fraction && !/[£$₹¥]/.test(label);
    return isUnclear ? NaN : parseFloat(all.replace(/[^\d.-]/g, ""));
  };

  const isMeant = (field, text, label) =>
    (PLAIN.test(text.trim()) ? parseFloat(text) : meaning(text, label)) === parseFloat(field.value);

  const refuse = (field, label) => {
    const set = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set;
    set.call(field, entry.first);
    field.dispatchEvent(new Event("input", { bubbles: true }));
    notice.textContent =
      `“${label}” is unchanged: what you entered is not one clear number in its unit. ` +
      "Use digits and a decimal point only, such as 1850 or 12.5.";
    document.body.append(notice);
  };

  const finish = (event, field) => {
    const label = field.getAttribute("aria-label") ?? "", { before, typed } = entry;
    // What was typed either followed the field's text, or replaced it.
    const isClear = !typed || [before + typed, typed].some((text) => isMeant(field, text, label));
    if (!isClear || field.validity.badInput) {
      refuse(field, label);
      // A form must not be sent without it.
      const stop = (other) => (other.preventDefault(), other.stopPropagation());
      if (event.type === "keydown" && field.closest("[data-testid=stForm]")) stop(event);
      else if (event.relatedTarget?.matches("button:hover"))
        event.relatedTarget.addEventListener("click", stop, { once: true });
    }
    entry = { first: field.value, before: "", typed: "" };
  };

  const note = (event, field) => {
    const text = event.data ?? event.dataTransfer?.getData("text/plain") ?? "";
    if (event.inputType === "insertLineBreak") return;
    notice.remove();
    if (event.inputType === "deleteContentBackward")
      entry.typed = entry.typed.replace(/[^\d.]*[\d.]?[^\d.]*$/, "");
    else if (entry.typed) entry.typed += text;
    else if (!PLAIN.test(text) || (text === "." && field.value.includes(".")))
      Object.assign(entry, { before: field.value, typed: text });
  };

  const listeners = {
    focusin: (_, field) => (entry = { first: field.value, before: "", typed: "" }),
    beforeinput: note,
    input: (event, field) => {
      if (event.inputType?.startsWith("delete") && !field.value) entry.typed = "";
    },
    keydown: (event, field) => event.key === "Enter" && finish(event, field),
    focusout: finish,
  };
  for (const [type, listener] of Object.entries(listeners)) {
    const ofFields = (event) =>
      event.target.matches?.("input[type=number]") && listener(event, event.target);
    document.addEventListener(type, ofFields, true);
  }
}
