// Streamlit makes the map anew whenever its figure changes. This carries the view over, and shows the one that the
// page asks for in .gfl-view: data-of names the dataset, and data-zoom is "x y scale", or empty for the whole map.
if (!window.gflZooms) {
  window.gflZooms = true;
  let dataset, asked = "", view = null;
  const seen = new WeakSet();

  const show = (map, [x, y, scale]) =>
    window.Plotly.relayout(map, {
      "geo.center.lon": x, "geo.projection.rotation.lon": x, "geo.center.lat": y, "geo.projection.scale": scale,
    });
  const middle = ({ range }) => (range[0] + range[1]) / 2;

  const follow = () => {
    const map = document.querySelector(".st-key-map .js-plotly-plot"), wish = document.querySelector(".gfl-view");
    if (!wish || !map?._fullLayout?.geo?._subplot?.projection) return;
    if (wish.dataset.of !== dataset) [dataset, asked, view] = [wish.dataset.of, "", null];
    const isNew = !seen.has(map);
    if (isNew) {
      seen.add(map);
      map.on("plotly_relayout", () => {
        const { center, projection } = map._fullLayout.geo;
        view = projection.scale === 1 ? null : [center.lon, center.lat, projection.scale];
      });
    }
    if (wish.dataset.zoom !== asked) {
      asked = wish.dataset.zoom;
      const { lonaxis, lataxis } = map._fullLayout.geo;
      show(map, asked ? asked.split(" ").map(Number) : [middle(lonaxis), middle(lataxis), 1]);
    } else if (isNew && view) show(map, view);
  };

  let timer;
  new MutationObserver(() => {
    timer ??= setTimeout(() => { timer = null; follow(); }, 50);
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-zoom"] });
}
