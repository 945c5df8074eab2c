// Streamlit discards a Plotly chart whose figure has changed, and draws the new one some frames later. In between, a
// copy of the last picture stands in its place. Observers run before the browser paints, so no frame is blank.
window.liveCharts ??= (() => {
  let pictures = new Map(); // by the chart's key

  const isDrawn = (plot) =>
    plot?.querySelector(".infolayer *") && plot.offsetHeight && getComputedStyle(plot).visibility === "visible";

  function copyOf(plot) {
    const copy = plot.cloneNode(true);
    copy.classList.add("last-picture");
    copy.inert = true;
    return copy;
  }

  function standIn() {
    const earlier = pictures;
    pictures = new Map();
    for (const place of document.querySelectorAll('[class*="st-key-_live_"] .stElementContainer[class*="st-key-"]')) {
      const key = [...place.classList].find((name) => name.startsWith("st-key-"));
      const plot = place.querySelector(".stPlotlyChart .js-plotly-plot");
      const standing = place.querySelector(".last-picture");
      if (isDrawn(plot)) {
        standing?.remove();
        pictures.set(key, copyOf(plot));
      } else if (earlier.has(key)) {
        if (!standing) place.append(copyOf(earlier.get(key)));
        pictures.set(key, earlier.get(key));
      }
    }
    observer.takeRecords(); // our own changes must not call us again
  }

  const observer = new MutationObserver(standIn);
  observer.observe(document.body, { childList: true, subtree: true, attributeFilter: ["style"] });
  standIn();
  return observer;
})();
