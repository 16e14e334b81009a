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
