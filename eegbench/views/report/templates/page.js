"use strict";
const PNG_SCALE = 4; // 384 dots an inch.
const MOST_PRINTED_COLUMNS = 11;
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const alphabetical = new Intl.Collator(undefined, { numeric: true }).compare;

function sortBy(heading) {
  const numeric = heading.classList.contains("number");
  const before = heading.getAttribute("aria-sort");
  const descending = before === "ascending";
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].sort((...pair) => {
    const [a, b] = pair.map((row) => row.cells[heading.cellIndex]);
    // Empty cells go last in both directions.
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    const order = numeric
      ? a.dataset.value - b.dataset.value
      : alphabetical(a.textContent, b.textContent);
    return descending ? -order : order;
  });
  body.append(...rows);
}

function filter(query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  for (const item of all(".section tbody tr, [data-words]")) {
    const text = (item.dataset.words ?? item.textContent).toLowerCase();
    item.hidden = !words.every((word) =>
      /^-./.test(word) ? !text.includes(word.slice(1)) : text.includes(word),
    );
  }
  for (const count of all("output")) {
    const rows = all("tbody tr", count.closest("details"));
    const kept = words.length ? `${rows.filter((row) => !row.hidden).length} of ` : "";
    count.textContent = `${kept}${rows.length} row${rows.length === 1 ? "" : "s"}`;
  }
  if (words.length) for (const section of all(".section")) section.open = true;
}

function asPng(image) {
  const canvas = document.createElement("canvas");
  canvas.width = PNG_SCALE * image.naturalWidth;
  canvas.height = PNG_SCALE * image.naturalHeight;
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/png");
}

function save(figure, format) {
  const image = figure.querySelector("img");
  const link = document.createElement("a");
  link.href = format === "png" ? asPng(image) : image.src;
  link.download = `${figure.dataset.name}.${format}`;
  link.click();
}

for (const heading of all(".section th")) heading.addEventListener("click", () => sortBy(heading));
for (const button of all("[data-save]")) {
  button.addEventListener("click", () => save(button.closest("figure"), button.dataset.save));
}
// A browser scrolls to a focused element only if none of it shows, even under a sticky bar.
document.addEventListener("focusin", ({ target }) => {
  if (!target.matches(":focus-visible")) return;
  const box = target.closest(".scroll");
  if (box && box.getBoundingClientRect().top < search.parentNode.offsetHeight) box.scrollIntoView();
  if (target !== search) target.scrollIntoView({ block: "nearest", inline: "nearest" });
});
for (const table of all("table")) {
  const titles = all("th", table).map((heading) => heading.textContent);
  if (titles.length <= MOST_PRINTED_COLUMNS) continue;
  table.classList.add("wide");
  for (const cell of all("td", table)) cell.dataset.title = titles[cell.cellIndex];
}
let folded = [];
addEventListener("beforeprint", () => {
  folded = all("details:not([open])");
  for (const section of folded) section.open = true;
});
addEventListener("afterprint", () => {
  for (const section of folded) section.open = false;
});
const search = document.querySelector("#search input");
search.addEventListener("input", () => filter(search.value));
filter(search.value);
