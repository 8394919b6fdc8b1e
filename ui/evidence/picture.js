// Reports a click as one place in the figure's own pixels, and a drag as its two corners.
export default function ({ data, parentElement, setTriggerValue }) {
  const image = parentElement.querySelector("img");
  const band = image.nextElementSibling;
  const [left, top, right, bottom] = data.view;
  let from = null;

  const place = (event) => {
    const box = image.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const inFigure = ([x, y]) => {
    const box = image.getBoundingClientRect();
    return [
      left + (x / box.width) * (right - left) - 0.5,
      top + (y / box.height) * (bottom - top) - 0.5,
    ];
  };
  const isDrag = (to) => Math.hypot(to[0] - from[0], to[1] - from[1]) > 12;

  image.src = `data:image/png;base64,${data.png}`;
  image.onpointerdown = (event) => {
    if (event.button !== 0) return;
    from = place(event);
    image.setPointerCapture(event.pointerId);
  };
  image.onpointermove = (event) => {
    if (!from) return;
    const to = place(event);
    band.hidden = !isDrag(to);
    Object.assign(band.style, {
      left: `${Math.min(from[0], to[0])}px`,
      top: `${Math.min(from[1], to[1])}px`,
      width: `${Math.abs(to[0] - from[0])}px`,
      height: `${Math.abs(to[1] - from[1])}px`,
    });
  };
  image.onpointerup = (event) => {
    if (!from) return;
    const to = place(event);
    setTriggerValue("pointed", (isDrag(to) ? [from, to] : [from]).map(inFigure));
    from = null;
    band.hidden = true;
  };
}
