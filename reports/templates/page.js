// Without scripts the tables are whole, in their stored order.

// Sorting and filtering.
for (const box of document.querySelectorAll(".sortable")) {
  const body = box.querySelector("tbody");
  const rows = [...body.rows];
  const headings = [...box.querySelectorAll("thead th")];

  headings.forEach((heading, column) => {
    const isText = heading.classList.contains("text");
    const button = document.createElement("button");
    button.textContent = heading.textContent;
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const before = heading.getAttribute("aria-sort");
      const rising = before ? before === "descending" : isText;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
      rows.sort((first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
        const order = isText
          ? a.textContent.localeCompare(b.textContent, undefined, { numeric: true })
          : a.dataset.value - b.dataset.value;
        return rising ? order : -order;
      });
      body.append(...rows);
    });
  });

  const filter = box.previousElementSibling;
  filter.hidden = false;
  filter.querySelector("input").addEventListener("input", (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    for (const row of rows) {
      row.hidden = ![...row.querySelectorAll(".text")].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
    filter.querySelector("output").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
  });
}

// An amount, a date or an option that is split over two lines is easily misread.
const UNBROKEN = /((?:\b[A-Z]{3} )?-?\d[\d,.]{0,15} (?:m|b|tr)illion|\b[A-Z]{3} -?\d[\d,.]{0,15}|\b\d\d? [A-Z][a-z]{2,8} \d{4}|--[a-z-]{1,24})/;
for (const element of document.querySelectorAll("p, .cautions li, figcaption, .facts dd, code")) {
  for (const node of [...element.childNodes].filter((child) => child instanceof Text && UNBROKEN.test(child.data))) {
    const unbroken = (textContent) => Object.assign(document.createElement("span"), { className: "unbroken", textContent });
    node.replaceWith(...node.data.split(UNBROKEN).map((part, place) => (place % 2 ? unbroken(part) : part)));
  }
}

// On paper, folded exhibits are opened and a wide triangle is cut into pieces. Long lists of notes stay folded.
const MOST_COLUMNS = 14;
const undoings = [];

function piece(box, first, count) {
  const copy = box.cloneNode(true);
  for (const row of copy.querySelectorAll("tr")) {
    const cells = [...row.cells].slice(first, first + count);
    row.replaceChildren(row.cells[0], ...cells);
    if (cells.every((cell) => !cell.textContent)) row.remove();
  }
  copy.style.setProperty("--columns", count + 1);
  if (first > 1) copy.querySelector("caption").append(" (continued)");
  return copy;
}

addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details:not([open], .notes *)")) {
    folded.open = true;
    undoings.push(() => (folded.open = false));
  }
  for (const box of document.querySelectorAll(".triangle")) {
    const columns = box.querySelector("tr").cells.length - 1;
    if (columns <= MOST_COLUMNS) continue;
    const count = Math.ceil(columns / Math.ceil(columns / MOST_COLUMNS));
    const pieces = document.createElement("div");
    for (let first = 1; first <= columns; first += count) pieces.append(piece(box, first, count));
    box.replaceWith(pieces);
    undoings.push(() => pieces.replaceWith(box));
  }
});
addEventListener("afterprint", () => undoings.splice(0).forEach((undo) => undo()));

// A folded segment is put in the page when a link names it, in place of the last one.
function openSegment() {
  const anchor = location.hash.slice(1);
  const source = [...document.querySelectorAll("script[data-opens]")].find((each) => each.dataset.opens === anchor);
  if (!source) return;
  const section = Object.assign(document.createElement("section"), { id: anchor, className: "segment", innerHTML: source.textContent });
  document.getElementById("opened").replaceChildren(section);
  section.scrollIntoView();
}
addEventListener("hashchange", openSegment);
openSegment();

// A chart shows the value that is nearest the pointer.
const REACH = 30;
const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true });
document.querySelector("main").append(tip);
for (const svg of document.querySelectorAll("svg[data-points]")) {
  let points;
  svg.addEventListener("pointermove", (event) => {
    points ??= JSON.parse(svg.dataset.points);
    const toScreen = svg.getScreenCTM();
    const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(toScreen.inverse());
    const distance = ([x, y]) => Math.hypot(x - pointer.x, y - pointer.y);
    const nearest = points.reduce((best, point) => (!best || distance(point) < distance(best) ? point : best), null);
    tip.hidden = !nearest || distance(nearest) > REACH;
    if (tip.hidden) return;
    const place = new DOMPoint(nearest[0], nearest[1]).matrixTransform(toScreen);
    tip.textContent = nearest[2];
    tip.style.left = `${Math.max(0, Math.min(place.x - tip.offsetWidth / 2, document.documentElement.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${place.y - tip.offsetHeight - 6}px`;
  });
  svg.addEventListener("pointerleave", () => (tip.hidden = true));
}
addEventListener("scroll", () => (tip.hidden = true));
