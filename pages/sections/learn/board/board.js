// The game's board. The server sends the matrices and the rivals' scores; a move only adds up their rows.

const COLUMNS = 2; // of seats in an arm
const LONGEST_BAR = 1.7; // standard deviations
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const treatedCount = (arms) => arms.filter(Boolean).length;
const isEven = (arms) => 2 * treatedCount(arms) === arms.length;
const shown = (distance) => distance.toFixed(distance < 1 ? 3 : 2);
// The rival's own split is a tie, whatever the rounding.
const beats = (distance, rival) => distance < rival * (1 - 1e-9);

function treatedSums(matrix, arms) {
  return matrix[0].map((_, column) => matrix.reduce((sum, row, person) => sum + arms[person] * row[column], 0));
}

function distanceOf(game, arms) {
  return game.distanceScales[treatedCount(arms)] * Math.hypot(...treatedSums(game.w, arms)) ** 2;
}

function differencesOf(game, arms) {
  return treatedSums(game.standardized, arms).map((sum) => sum * game.differenceScales[treatedCount(arms)]);
}

function seated(arms) {
  const taken = [0, 0];
  return { arms: [...arms], seats: arms.map((arm) => taken[arm]++) };
}

function newPlay(game) {
  return { ...seated(game.start), best: [...game.start], movesLeft: game.moves };
}

// Returns what to say if the move cannot be made.
function move(game, play, person) {
  const arm = 1 - play.arms[person];
  const arms = play.arms.with(person, arm);
  if (!play.movesLeft) return "";
  if (!(treatedCount(arms) in game.distanceScales)) return `${game.arms[arm]} is full. Move someone out of it first.`;
  const taken = play.seats.filter((_, other) => play.arms[other] === arm);
  play.seats[person] = arms.findIndex((_, seat) => !taken.includes(seat));
  play.arms = arms;
  play.movesLeft -= 1;
  if (isEven(arms) && distanceOf(game, arms) < distanceOf(game, play.best)) play.best = arms;
  return "";
}

function verdict(game, play) {
  const best = distanceOf(game, play.best);
  if (beats(best, game.lgr)) return game.words.won;
  if (!play.movesLeft) return game.words.lost;
  if (play.movesLeft === game.moves) return game.words.start;
  if (!isEven(play.arms)) {
    const larger = game.arms[Number(2 * treatedCount(play.arms) > play.arms.length)];
    return `Only even arms count. Now move someone out of ${larger}.`;
  }
  if (beats(best, distanceOf(game, play.arms))) return "That is worse than your best. Go on, or go back at no cost.";
  return beats(best, game.shuffle) ? "You beat the shuffle. Now for LGR!" : "Your best so far. The shuffle is still ahead.";
}

// The nearest person in an arrow's direction. The two arms stand side by side as one grid.
function neighbour(play, person, [right, down]) {
  const place = (who) => [COLUMNS * play.arms[who] + (play.seats[who] % COLUMNS), Math.floor(play.seats[who] / COLUMNS)];
  const [x, y] = place(person);
  let [nearest, least] = [person, Infinity];
  play.arms.forEach((_, other) => {
    const [across, along] = [place(other)[0] - x, place(other)[1] - y];
    const ahead = across * right + along * down;
    const cost = ahead + 10 * Math.abs(across * down + along * right);
    if (ahead > 0 && cost < least) [nearest, least] = [other, cost];
  });
  return nearest;
}

function style(element, properties) {
  for (const [name, value] of Object.entries(properties)) element.style.setProperty(`--${name}`, value);
}

function fromTemplate(root, name) {
  return root.querySelector(`template.${name}`).content.firstElementChild.cloneNode(true);
}

function newCard(root, game, person) {
  const card = fromTemplate(root, "person");
  const profile = game.standardized[person];
  style(card, { age: profile[0], weight: profile[1] });
  card.querySelector("b").textContent = game.names[person];
  const details = card.querySelector("small");
  if (profile.length === 2) details.textContent = game.values[person].join(", ");
  else {
    for (const value of profile) style(details.appendChild(document.createElement("i")), { size: clamp(value / 2, -1, 1) });
  }
  return card;
}

function build(root, game, play, report) {
  const find = (selector) => root.querySelector(selector);
  const cards = game.names.map((_, person) => newCard(root, game, person));
  const rows = game.covariates.map(() => fromTemplate(root, "difference"));
  let chosen = play.seats.findIndex((seat, person) => seat === 0 && play.arms[person] === 0);
  let pointed = null; // whose values stand beside the bars

  function drawScore() {
    const [distance, best] = [distanceOf(game, play.arms), distanceOf(game, play.best)];
    // A log scale, from a little worse than the start to well past LGR.
    const [worst, finest] = [1.15 * distanceOf(game, game.start), game.lgr / 2.5];
    const mark = (name, value) => style(find(name), { at: clamp(Math.log(worst / value) / Math.log(worst / finest), 0, 1) });
    for (const [name, label, rival] of [[".shuffle", "Shuffle", game.shuffle], [".lgr", "LGR", game.lgr]]) {
      mark(name, rival);
      find(name).textContent = `${label} ${shown(rival)}`;
      find(name).classList.toggle("beaten", beats(best, rival));
    }
    mark(".needle", distance);
    mark(".best", best);
    find(".distance").textContent = shown(distance);
    find(".record").textContent = shown(best);
    find(".moves").textContent = play.movesLeft;
    find(".game").classList.toggle("uneven", !isEven(play.arms));
    find(".game").classList.toggle("won", beats(best, game.lgr));
  }

  function drawBars() {
    differencesOf(game, play.arms).forEach((difference, place) => {
      const [name, value, scale] = rows[place].children;
      const size = `${Math.abs(difference).toFixed(2)} SD`;
      name.textContent = game.covariates[place];
      value.textContent = pointed === null || rows.length === 2 ? size : `${game.names[pointed]}: ${game.values[pointed][place]}`;
      const lean = Math.abs(difference) < 0.005 ? "alike" : `${size} higher in ${game.arms[Number(difference > 0)]}`;
      rows[place].ariaLabel = `${name.textContent}: ${lean}`;
      style(scale.firstChild, { size: clamp(difference / LONGEST_BAR, -1, 1) });
      scale.firstChild.classList.toggle("treated", difference > 0);
    });
  }

  function drawPeople() {
    cards.forEach((card, person) => {
      const [arm, seat] = [play.arms[person], play.seats[person]];
      const values = game.covariates.map((name, place) => `${name} ${game.values[person][place]}`);
      style(card, { side: arm, column: seat % COLUMNS, "line-up": Math.floor(seat / COLUMNS) });
      card.classList.toggle("treated", arm === 1);
      card.tabIndex = person === chosen ? 0 : -1;
      card.ariaDisabled = String(!play.movesLeft);
      card.ariaLabel = `${game.names[person]}, in ${game.arms[arm]}. ${values.join(", ")}`;
    });
    root.querySelectorAll(".arm").forEach((heading, arm) => {
      heading.textContent = `${game.arms[arm]} · ${play.arms.filter((own) => own === arm).length}`;
    });
  }

  function draw(refusal) {
    drawScore();
    drawBars();
    drawPeople();
    // A screen reader hears the score with every verdict.
    const score = Object.assign(document.createElement("span"), { className: "spoken" });
    score.textContent = `M is ${find(".distance").textContent}, with ${play.movesLeft} moves left. `;
    find(".status").replaceChildren(score, refusal || verdict(game, play));
  }

  function point(person) {
    pointed = person;
    drawBars();
  }

  cards.forEach((card, person) => {
    card.onclick = () => {
      const best = play.best;
      chosen = person;
      draw(move(game, play, person));
      if (play.best !== best) report(play.best);
    };
    card.onkeydown = (event) => {
      if (!(event.key in ARROWS) || event.altKey || event.metaKey) return;
      event.preventDefault();
      chosen = neighbour(play, person, ARROWS[event.key]);
      drawPeople();
      cards[chosen].focus();
    };
    card.onpointerenter = card.onfocus = () => point(person);
    card.onpointerleave = card.onblur = () => point(null);
  });
  const reset = (state) => {
    Object.assign(play, state);
    draw();
  };
  find(".back").onclick = () => reset(seated(play.best));
  find(".again").onclick = () => reset(newPlay(game));

  style(find(".game"), game.colours);
  find(".game").classList.toggle("many", rows.length > 2);
  find(".bars").append(...rows);
  draw();
  find(".floor").append(...cards);
}

export default function ({ data, parentElement, setStateValue }) {
  // Streamlit calls this on every rerun. Each game has a component of its own, so one build serves.
  if (parentElement.querySelector(".floor .card")) return;
  // A visit to another round or lesson keeps the play.
  const plays = (window.rerandPlays ??= {});
  build(parentElement, data, (plays[data.key] ??= newPlay(data)), (best) => setStateValue("best", best));
}
