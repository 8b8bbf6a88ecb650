// The ways in which a planner's cells get here: a chosen file, a dropped one, or the clipboard.

import { upload } from "../server.js";
import { state } from "../state.js";

/** @param {"file" | "arcs"} as */
export function chooseFile(as) {
  const input = document.createElement("input");
  input.type = "file";
  input.onchange = () => {
    const file = input.files?.[0];
    if (file) upload(file, file.name, as);
  };
  input.click();
}

/** @param {string} text */
export function pasteCells(text) {
  return upload(new Blob([text]), "Pasted cells", "cells");
}

export function acceptDroppedFiles() {
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) document.body.classList.remove("dropping");
  });
  addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    upload(file, file.name, "file");
  });
  addEventListener("paste", (event) => {
    const isTyping = event.target instanceof Element && event.target.matches("[type=text], textarea");
    const text = event.clipboardData?.getData("text/plain") ?? "";
    if (state.screen === "data" && !isTyping && text.trim().includes("\n")) pasteCells(text);
  });
}
