"use strict";
const PNG_SCALE = 3;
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
  for (const item of all("tbody tr, [data-words]")) {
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

for (const heading of all("th")) heading.addEventListener("click", () => sortBy(heading));
for (const button of all("[data-save]")) {
  button.addEventListener("click", () => save(button.closest("figure"), button.dataset.save));
}
const search = document.querySelector("#search input");
search.addEventListener("input", () => filter(search.value));
filter(search.value);
