// What a careful eye would object to on the page as it is drawn now, as a list of sentences.
() => {
  const found = [];
  const all = (selector, within = document) =>
    [...within.querySelectorAll(selector)].filter((each) => each.checkVisibility() && each.getBoundingClientRect().width > 1);
  const words = (element) => `'${element.textContent.trim().slice(0, 60)}'`;
  const isCut = (element) => element.scrollWidth > element.clientWidth + 1;

  for (const each of all("[data-testid=stMain], [data-testid=stSidebarContent], [role=tablist], .eag-scroll, .dvn-scroller")) {
    const title = each.closest("[class*=st-key-block]")?.querySelector("h2") ?? each;
    if (isCut(each)) found.push(`${words(title)} scrolls sideways by ${each.scrollWidth - each.clientWidth} px`);
  }
  for (const each of all(":is([data-testid=stMain], [data-testid=stSidebar]) :is(p, h1, h2, input[role=combobox])")) {
    if (isCut(each)) found.push(`${each.value ? `'${each.value}'` : words(each)} is cut short`);
  }
  for (const chart of all(".js-plotly-plot")) {
    const frame = chart.getBoundingClientRect();
    const labels = all("svg text", chart)
      .filter((text) => text.textContent.trim())
      .map((text) => [text, text.getBoundingClientRect()]);
    labels.forEach(([text, a], index) => {
      if (a.left < frame.left - 2 || a.right > frame.right + 2 || a.top < frame.top - 3 || a.bottom > frame.bottom + 3)
        found.push(`${words(text)} runs off its chart`);
      for (const [other, b] of labels.slice(index + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 1 && down > 4) found.push(`${words(text)} collides with ${words(other)}`); // a box is taller than its letters
      }
    });
    if (all(".legend .scrollbar", chart).length) found.push(`The legend of ${words(labels[0][0])} scrolls`);
  }
  return found;
}
