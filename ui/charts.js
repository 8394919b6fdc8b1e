// Streamlit mounts each changed chart afresh, and has Plotly draw it unseen with no width, again
// once it has measured the room, and again from Plotly's own copy. This draws it once, in that room.
window.eagDrawOnce ??= () => {
  const react = window.Plotly?.react;
  if (!react || window.eagDrawsOnce) return;
  window.eagDrawsOnce = true;
  const drawnIn = new WeakMap();
  window.Plotly.react = (chart, figure) => {
    const { data, layout } = figure, drawn = drawnIn.get(chart);
    drawnIn.delete(chart);
    const isSecond = drawn && drawn.width === layout.width && drawn.height === layout.height;
    const isEcho = data === chart.data && layout === chart.layout;
    if (isSecond || isEcho) return Promise.resolve(chart);
    if (layout.width) return react(chart, figure);
    const { width, height } = chart.closest("[data-testid=stPlotlyChart]").getBoundingClientRect();
    if (!width || !height) return react(chart, figure);
    drawnIn.set(chart, { width, height });
    return react(chart, { ...figure, layout: { ...layout, width, height } });
  };
};
// Plotly loads with the first chart.
for (const type of ["keydown", "pointerdown"]) addEventListener(type, window.eagDrawOnce, true);
