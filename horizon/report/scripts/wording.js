// Counts and hours, as people read them.

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function clockText(start, hour, seconds = false) {
  const hours = `hour ${hour.toFixed(2)}`;
  if (start === null) return hours;
  const utc = new Date(Math.round(start + hour * 3600) * 1000).toISOString();
  return `${utc.slice(0, 10)} ${utc.slice(11, seconds ? 19 : 16)} UTC, ${hours}`;
}
