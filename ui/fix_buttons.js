// Answering a warning moves the next one's buttons under the pointer. So the second click of a
// double click must not count, or it would answer a question that the user has not read.
window.eagOneFixAtATime ??= (event) => {
  if (!event.target.closest?.('[class*="st-key-fix-"] button')) return;
  const last = window.eagLastFix;
  const isNear = last && Math.hypot(event.clientX - last.x, event.clientY - last.y) < 8;
  if (isNear && event.timeStamp - last.at < 700) {
    event.preventDefault();
    event.stopImmediatePropagation();
  } else {
    window.eagLastFix = { x: event.clientX, y: event.clientY, at: event.timeStamp };
  }
};
document.addEventListener("click", window.eagOneFixAtATime, true);
