export function render({model}) {
  const card = new Card((detail) => {
    const bar = follower.timeline?.bar
    if (bar && detail.type === "pick" && detail.token.startsWith("step:")) return bar.jump(Number(detail.token.slice(5)))
    follower.timeline?.flush?.()
    // The point editor takes its clicks from here, to carry them over a lost connection.
    const event = new CustomEvent("mgm-report", {detail, composed: true, cancelable: true})
    if (card.element.dispatchEvent(event)) model.send_msg(detail)
  }, model.channel)
  const follower = followSteps(model, (scene) => card.display(scene))
  card.bar = () => follower.timeline?.bar
  if (model.linked) card.link(model.linked)
  model.on("pictures", () => card.addPictures(model.pictures))
  model.on("msg:custom", ({pictures, details}) => card.addPictures(pictures, details))
  model.on("remove", () => card.remove())
  card.addPictures(model.pictures)
  return card.element
}
