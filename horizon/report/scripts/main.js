// Unpacks the page's data, draws the charts and connects the controls.

async function unpack(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

async function drawChart(key, item) {
  const views = await Bokeh.embed.embed_item(item, `chart-${key}`);
  await views.roots[0].ready;
  // A finger on a chart must still scroll the page. The map and a timeline are there to be dragged.
  if (matchMedia("(pointer: coarse)").matches && !["map", "schedule"].includes(key)) {
    for (const tool of views.roots[0].model.toolbar?.tools ?? []) if (tool.event_type === "pan") tool.active = false;
  }
  return views.roots[0];
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((list) => (list.open = true)));

const {charts: {map, ...charts}, run} = await unpack(document.getElementById("payload").textContent);
if (run) {
  if (map) map.doc.roots[0].attributes.height = mapHeight(run.view);
  const onMap = map && driveMap(await drawChart("map", map), run, chooseCell);
  function chooseCell(cell) {
    const passes = passesOf(run.passes, cell);
    onMap?.cell(cell, passes.filter((pass) => pass.looked));
    showCell(run, cell, passes);
  }
  function chooseRegion(region) {
    onMap?.region(run.regions[region]);
    showRegion(run.regions[region]);
  }
  driveSearch({
    region: {names: run.regions.map(({name}) => name), choose: chooseRegion},
    cell: {names: run.cells.cell, choose: chooseCell},
  });
}
performance.mark("usable");
const views = {};
for (const [key, item] of Object.entries(charts)) views[key] = await drawChart(key, item);
if (views.schedule) driveSchedule(views.schedule, views.timeline, run);
performance.mark("drawn");
document.body.dataset.ready = "true";
