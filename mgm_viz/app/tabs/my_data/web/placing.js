// The one next step from bare photos to landmarks: label, place, review, place again.

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`

export function render({model}) {
  const [title, about, controls] = [html("b"), html("p"), html("div", {class: "controls"})]
  const listed = html("div")
  const bar = html("progress", {max: 1, "aria-label": "Placing"})
  const count = html("input", {type: "number", min: 3, value: 12, "aria-label": "Number of landmarks"})
  const discover = () => count.reportValidity() && count.value && act("place", Number(count.value))

  // Each gives a heading, a line under it, and the buttons as [label, action, kind].
  function stage({examples, bare, placed, unsure, waiting, missed, status, asking, reviewing}) {
    const from = examples === 1 ? "from your example" : `from your ${examples} examples`
    if (status) return [status[1], "Results appear as they come. You can look and correct meanwhile.", [["Cancel", () => act("cancel")]]]
    if (asking) {
      return [`Placing needs a model. Download it (${asking} MB)?`,
        "DINOv2-small, Apache-2.0, comes once from huggingface.co to the machine that runs this page. Your photos are not sent there.",
        [["Download and place", () => act("answer", true), "primary"], ["Not now", () => act("answer", false)]]]
    }
    const rest = ["Place on the rest", () => act("place"), "primary"]
    if (!placed && !missed && !waiting) {
      if (examples) return [`${counted(bare, "photo")} without points`, `When you have clicked your landmarks, the model finds them in the other photos, ${from}.`, [rest]]
      return ["Click the landmarks on one photo, and the model places the rest",
        "Or let it choose landmarks of its own, which you can rename, move or delete.", [count, ["Find landmarks", discover]]]
    }
    const heading = placed ? `${counted(placed, "photo")} placed by the model${unsure ? `, ${unsure} of them unsure` : ""}` : "Nothing is left to place"
    const review = waiting && !reviewing ? [["Review", () => act("review"), bare ? "" : "primary"]] : []
    const again = bare && (placed || examples) ? [rest] : (placed || missed) && examples ? [["Place again", () => act("place")]] : []
    const anew = examples || reviewing ? [] : [count, ["Find other landmarks", discover]]
    const next = examples ? `Each image that you correct or accept becomes an example: you have ${examples}.` : "Each image that you correct or accept becomes an example."
    return [bare ? `${heading}; ${bare} to go` : heading, `${next} Your own points never move.`, [...anew, ...again, ...review]]
  }

  const act = follow(model, (state) => {
    const [heading, line, buttons] = stage(state)
    title.textContent = heading
    about.textContent = line
    count.max = state.most
    // Buttons that stay keep the focus, and take the click that is under way.
    refill(controls, buttons.map((one) => [one[0], one[2]]), () => buttons.map((one) => one === count ? one : button(...one)))
    bar.hidden = !state.status
    if (state.status?.[0]) bar.value = state.status[0]
    else bar.removeAttribute("value")
    listed.hidden = !state.lists.length || state.reviewing
    refill(listed, state.lists, () => state.lists.map(([text, total, images]) => html("p", {class: "missed"},
      `${text} ${counted(total, "photo")}:`,
      ...images.map(([index, name]) => html("button", {onclick: () => act("review", index)}, name)),
      total > images.length ? `and ${total - images.length} more` : "")))
  })
  return html("div", {class: "card placing"}, icon(ICONS.place),
    html("div", {class: "words", role: "status"}, title, about, listed), controls, bar)
}
