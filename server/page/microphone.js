// The microphone, as blocks of 16-bit samples.

import { request } from "./connection.js";

const RATE = 16000; // the recogniser's; at it, two hours fit in one upload

const CAUSES = {
  NotAllowedError: "The browser does not let this page use the microphone. Allow it in the site's settings, beside the address, and try again.",
  NotFoundError: "No microphone was found. Plug one in, and try again.",
  NotReadableError: "The microphone cannot be opened. Close any other program that uses it, and try again.",
};

let worklet = null;

/** It is fetched with the page, so that a dictation can start while the server is away. */
export async function loadWorklet() {
  return (worklet ??= URL.createObjectURL(await request("page/capture.js")));
}

async function allowedMedia() {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers allow the microphone only on localhost or over HTTPS. Open the page that way, or choose a file.");
  }
  try {
    return await navigator.mediaDevices.getUserMedia({ audio: true });
  } catch (error) {
    throw new Error(CAUSES[error.name] ?? CAUSES.NotReadableError);
  }
}

function sourceOf(media) {
  const context = new AudioContext({ sampleRate: RATE });
  try {
    return context.createMediaStreamSource(media);
  } catch {
    context.close(); // some browsers take only the device's own rate
    return new AudioContext().createMediaStreamSource(media);
  }
}

/** `onLost` is for a device that goes away. */
export async function openMicrophone(onBlock, onLost) {
  const script = await loadWorklet();
  const media = await allowedMedia();
  const source = sourceOf(media);
  const { context } = source;
  const release = () => {
    media.getTracks().forEach((track) => track.stop());
    context.close();
  };
  try {
    await context.audioWorklet.addModule(script);
  } catch (error) {
    release();
    throw error;
  }
  const capture = new AudioWorkletNode(context, "capture", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
  capture.port.onmessage = ({ data }) => onBlock(data);
  media.getTracks()[0].onended = onLost;
  source.connect(capture);
  return {
    rate: context.sampleRate,
    close() {
      capture.port.onmessage = null;
      release();
    },
  };
}
