// Say so under a formula that is too wide for the page: cut short, it may look whole and be wrong.
function cueFormulas() {
  for (const formula of document.querySelectorAll("article .math")) {
    const cue = document.createElement("span");
    cue.className = "scroll-cue";
    cue.textContent = "The formula goes on: scroll it sideways ⟶";
    cue.hidden = true;
    formula.after(cue);
    const look = () => {
      const width = formula.querySelector("mjx-math")?.getBoundingClientRect().width ?? 0;
      const room = formula.closest("div:not(.math), p, li, td, th").clientWidth;
      cue.hidden = width <= room + 1;
      formula.classList.toggle("wide", !cue.hidden);
    };
    const observer = new ResizeObserver(look);
    [formula, formula.parentElement, ...formula.querySelectorAll("mjx-math")].forEach((part) =>
      observer.observe(part),
    );
  }
}

// Sphinx knows only whether a page has a word. Put first the earliest lesson that dwells on it,
// or for a name typed as code, its entry in the reference. conf.py supplies WORDS.
function rankSearch() {
  const stemmer = new Stemmer();
  const stem = (word) => stemmer.stemWord(word.toLowerCase());
  const uses = (page, wanted) =>
    Object.entries(WORDS[page] ?? {})
      .filter(([word]) => word[0] === wanted[0] && stem(word) === wanted)
      .reduce((sum, [, count]) => sum + count, 0);
  const search = Search.query;
  Search.query = (typed) => {
    const query = typed.trim().replace(/^(bl|beamlab)\./, "").replace(/\(.*/, "");
    const isCode = /[._(]/.test(typed);
    const stems = splitQuery(query).map(stem).filter((word) => !stopwords.has(word));
    const weight = (page) => Math.min(...stems.map((word) => uses(page, word)), 1000);
    const most = Math.max(10, ...Object.keys(WORDS).map(weight));
    const lessons = Object.keys(WORDS).filter((page) => /^notebooks\/\d/.test(page)).sort();
    const teaches = lessons.find((page) => weight(page) >= most / 3);
    Scorer.score = ([page, title, , , score]) => {
      if (!isCode) return score + (20 * weight(page)) / most + 200 * (page === teaches);
      return score + 100 * (title === `beamlab.${query}`) + 100 * title.endsWith(`.${query}`);
    };
    search(query);
  };
}

document.addEventListener("DOMContentLoaded", () => typeof WORDS === "object" && rankSearch());
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  cueFormulas();
});
