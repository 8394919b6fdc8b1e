// Streamlit puts an open popover at the end of the page, so Tab would pass everything else first.
window.eagTabIntoPopover ??= (event) => {
  const isOpen = event.target.matches('[data-testid="stPopoverButton"][aria-expanded="true"]');
  const first = document.querySelector('[data-testid="stPopoverBody"] :is(input, button)');
  if (event.key === "Tab" && !event.shiftKey && isOpen && first) {
    event.preventDefault();
    first.focus();
  }
};
document.addEventListener("keydown", window.eagTabIntoPopover, true);
