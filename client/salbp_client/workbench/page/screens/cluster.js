// Cluster: the peers in their tree, and the jobs.

import { h } from "../dom.js";
import { button, commandLine, counted, emptyState, table, toneIcon } from "../parts/controls.js";
import { cancelJob } from "../server.js";
import { state } from "../state.js";

/** @param {View} view */
export function clusterScreen(view) {
  if (!view.hasCluster) {
    const text =
      "For a hard line, other PCs can share the search. Run salbpd on each of them, then start the " +
      "workbench with the address of any one:";
    const command = commandLine({ text: "salbp-client open --peer HOST:7341", needsDownload: false });
    return h("main", { key: "alone" }, emptyState("Searches run on this PC", text, command));
  }
  const { cluster } = state;
  if (!cluster) return h("main", { key: "asking" }, emptyState("Asking the cluster…", ""));
  if (cluster.problem) {
    const problem = h("p.tone.broken", { role: "alert" }, toneIcon("broken"), cluster.problem);
    return h("main", { key: "lost" }, emptyState("The cluster does not answer", "Trying again.", problem));
  }
  const workers = cluster.peers.reduce((sum, peer) => sum + peer.workers, 0);
  const peers = cluster.peers.map((peer) => [
    h("span.peer", { vars: { depth: peer.depth }, class: { child: peer.depth } }, peer.address),
    `${peer.workers}`,
    peer.fault
      ? h("span.tone.broken", {}, toneIcon("broken"), `Sits out: ${peer.fault}`)
      : h("span.speed", {}, h("span.meter", { vars: { share: peer.share } }), peer.speed),
    peer.version,
  ]);
  const jobs = cluster.jobs.map((job) => [
    h("b", {}, job.name),
    [h(`span.tag.${job.state}`, {}, job.state), h(".note", {}, job.turn)],
    job.text,
    job.seconds,
    h("code", {}, job.id),
    job.canCancel && button("Cancel", () => cancelJob(job.id)),
  ]);
  const shown = cluster.jobs.length < cluster.jobCount ? `, of which ${cluster.jobs.length} are shown` : "";
  /** @type {(title: string, note: string, content: import("../dom.js").Child) => import("../dom.js").Node} */
  const card = (title, note, content) =>
    h(
      "section.card",
      { "aria-label": title },
      h(".toolbar", {}, h("h2", {}, title), h("span.note", {}, note)),
      content,
    );
  return h(
    "main.page",
    { key: "cluster" },
    card(
      "Peers",
      `${counted(peers.length, "peer")}, ${counted(workers, "worker")}`,
      peers.length
        ? table(["Peer", "Workers", "Steps a second", "Version"], peers)
        : h("p.note.inset", {}, "The peer is starting. At its first start it compiles the search."),
    ),
    card(
      "Jobs",
      `${counted(cluster.jobCount, "job")}${shown}`,
      jobs.length
        ? table(["Line", "State", "Progress", "Seconds", "Job", ""], jobs)
        : h("p.note.inset", {}, "No jobs yet. Solve under Balance, and the search shows here."),
    ),
  );
}
