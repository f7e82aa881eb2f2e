// Unpacks the page's data, draws the charts and connects the controls.

async function unpack(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

async function drawChart(key, item) {
  const views = await Bokeh.embed.embed_item(item, `chart-${key}`);
  await views.roots[0].ready;
  return views.roots[0];
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((list) => (list.open = true)));

const {charts: {map, ...charts}, run} = await unpack(document.getElementById("payload").textContent);
if (run) {
  const markOnMap = map ? driveMap(await drawChart("map", map), run, choose) : () => {};
  function choose(cell) {
    const passes = passesOf(run.passes, cell);
    markOnMap(cell, passes.filter((pass) => pass.looked));
    showCell(run, cell, passes);
  }
  driveSearch(run.cells.cell, choose);
}
performance.mark("usable");
const views = {};
for (const [key, item] of Object.entries(charts)) views[key] = await drawChart(key, item);
if (views.schedule) driveSchedule(views.schedule, views.timeline, run);
performance.mark("drawn");
document.body.dataset.ready = "true";
