// The 3-D view, drawn on a plain canvas so that it needs no WebGL.
{
  const PLAY_SECONDS = 30;
  const AXES = [["x", [1, 0, 0], "#ff7b72"], ["y", [0, 1, 0], "#56d364"], ["z", [0, 0, 1], "#79c0ff"]];
  const section = document.getElementById("playback");
  const [canvas, button, slider] = ["canvas", "button", "input"].map((tag) => section.querySelector(tag));
  const choice = (name) => section.querySelector(`[name=${name}]`).value;
  const pen = canvas.getContext("2d");
  const poses = report.playback.poses.map((row) => ({
    time: row[0], error: row[1], body: row.slice(2, 6), target: row.slice(6, 10),
    sights: [["Earth", row.slice(10, 13), "#a5d6ff"], ["Sun", row.slice(13, 16), "#f2cc60"], ["field", row.slice(16, 19), "#d2a8ff"]],
  }));
  const camera = { azimuth: 0.6, elevation: 0.35 };
  let playing = null;

  const scaled = (scale, v) => v.map((x) => scale * x);
  const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
  const conjugate = ([w, x, y, z]) => [w, -x, -y, -z];
  const multiply = ([a, b, c, d], [w, x, y, z]) => [
    a * w - b * x - c * y - d * z, a * x + b * w + c * z - d * y,
    a * y - b * z + c * w + d * x, a * z + b * y - c * x + d * w,
  ];
  const rotate = (q, v) => multiply(multiply(q, [0, ...v]), conjugate(q)).slice(1);

  function magnified(q, factor) {
    const [w, ...axis] = scaled(q[0] < 0 ? -1 : 1, q);
    const sine = Math.hypot(...axis);
    const half = Math.min(factor * Math.atan2(sine, w), Math.PI / 2);
    return [Math.cos(half), ...scaled(sine ? Math.sin(half) / sine : 0, axis)];
  }

  // Returns screen x and y, and the distance toward the viewer.
  function project(v) {
    const [ca, sa, ce, se] = [camera.azimuth, camera.elevation].flatMap((a) => [Math.cos(a), Math.sin(a)]);
    const scale = 0.42 * Math.min(canvas.clientHeight, canvas.clientWidth);
    return [
      canvas.clientWidth / 2 + scale * dot(v, [-sa, ca, 0]),
      canvas.clientHeight / 2 - scale * dot(v, [-se * ca, -se * sa, ce]),
      dot(v, [ce * ca, ce * sa, se]),
    ];
  }

  function stroke(points, color, { width = 1, dash = [], fill = null } = {}) {
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...project(point).slice(0, 2)));
    if (points.length > 2) pen.closePath();
    if (fill) { pen.fillStyle = fill; pen.fill(); }
    Object.assign(pen, { strokeStyle: color, lineWidth: width });
    pen.setLineDash(dash);
    pen.stroke();
  }

  function pointer(label, from, to, color, width) {
    stroke([from, to], color, { width });
    Object.assign(pen, { fillStyle: color, textAlign: "center" });
    const [x, y] = project(scaled(1.1, to));
    pen.fillText(label, x, y + 4);
  }

  function facesInView(q) {
    const half = scaled(0.55, report.playback.size);
    return [0, 1, 2].flatMap((axis) => [1, -1].map((side) => {
      const corner = (u, v) => rotate(q, half.map((h, i) => h * [side, u, v][(i - axis + 3) % 3]));
      return {
        facing: project(rotate(q, scaled(side, AXES[axis][1])))[2],
        corners: [corner(1, 1), corner(1, -1), corner(-1, -1), corner(-1, 1)],
      };
    })).filter((face) => face.facing > 0);
  }

  function draw() {
    const ratio = window.devicePixelRatio;
    Object.assign(canvas, { width: canvas.clientWidth * ratio, height: canvas.clientHeight * ratio });
    pen.scale(ratio, ratio);
    pen.font = "14px system-ui, sans-serif";
    const pose = poses[slider.value];
    const view = choice("frame") === "target" ? conjugate(pose.target) : [1, 0, 0, 0];
    const target = multiply(view, pose.target);
    const body = multiply(target, magnified(multiply(conjugate(pose.target), pose.body), choice("magnify")));

    const axes = AXES.map(([label, axis, color], i) => {
      const tip = rotate(body, scaled(0.85, axis));
      const root = rotate(body, scaled(0.55 * report.playback.size[i], axis));
      return { behind: project(tip)[2] < 0, draw: () => pointer(label, root, tip, color, 2.5) };
    });
    axes.filter((axis) => axis.behind).forEach((axis) => axis.draw());
    for (const face of facesInView(body)) {
      stroke(face.corners, "#c9d1d9", { fill: `hsl(212, 18%, ${24 + 30 * face.facing}%)` });
    }
    axes.filter((axis) => !axis.behind).forEach((axis) => axis.draw());
    facesInView(target).forEach((face) => stroke(face.corners, "#f0b429", { dash: [5, 5] }));
    for (const [label, direction, color] of pose.sights.filter((sight) => sight[1].some(Boolean))) {
      const seen = rotate(view, direction);
      pointer(label, scaled(0.72, seen), seen, color, 1.5);
    }

    const past = report.events.filter((event) => event.time_s <= pose.time && event.type in MARK_COLORS);
    const captions = [`t = ${pose.time} s`, `error ${pose.error.toPrecision(3)}°`, ...past.slice(-4).map((e) => `${e.time_s} s: ${e.detail}`)];
    Object.assign(pen, { fillStyle: "#e6edf3", textAlign: "left" });
    captions.forEach((text, line) => pen.fillText(text, 14, 24 + 20 * line));
  }

  function play(now) {
    if (!playing) return;
    playing.began ??= now;
    slider.value = playing.from + ((now - playing.began) / 1000 / PLAY_SECONDS) * poses.length;
    draw();
    if (slider.value === slider.max) setPlaying(false);
    requestAnimationFrame(play);
  }

  function setPlaying(on) {
    playing = on ? { from: slider.value === slider.max ? 0 : Number(slider.value) } : null;
    button.textContent = on ? "Pause" : "Play";
    if (on) requestAnimationFrame(play);
  }

  section.hidden = poses.length === 0;
  if (poses.length) {
    slider.max = poses.length - 1;
    for (const event of marks) {
      const mark = section.querySelector(".marks").appendChild(document.createElement("span"));
      mark.title = event.detail;
      mark.style.cssText = `left: ${(100 * event.time_s) / poses.at(-1).time}%; background: ${MARK_COLORS[event.type]}`;
    }
    button.onclick = () => setPlaying(!playing);
    slider.oninput = () => { setPlaying(false); draw(); };
    section.onchange = draw;
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      camera.azimuth -= event.movementX / 150;
      camera.elevation = Math.max(-1.5, Math.min(1.5, camera.elevation + event.movementY / 150));
      draw();
    };
    window.addEventListener("resize", draw);
    draw();
  }
}
