// Recording from the microphone while the server recognises it.

import { liveSocket } from "./api.js";

/** Returns a function that stops, and gives the recording as a WAV file. `onEnd` is for an end that nobody asked for. */
export async function record(model, onAnswer, onEnd) {
  if (!navigator.mediaDevices) throw new Error("Browsers allow the microphone only on localhost or over HTTPS.");
  const media = await navigator.mediaDevices.getUserMedia({ audio: true });
  const context = new AudioContext();
  const release = () => {
    media.getTracks().forEach((track) => track.stop());
    context.close();
  };
  try {
    await context.audioWorklet.addModule("page/capture.js");
    const socket = await liveSocket();
    const capture = new AudioWorkletNode(context, "capture", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
    const blocks = [];
    socket.send(JSON.stringify({ config: { sample_rate: context.sampleRate, model, punctuate: true } }));
    socket.onmessage = ({ data }) => onAnswer(JSON.parse(data));
    socket.onclose = media.getTracks()[0].onended = onEnd;
    capture.port.onmessage = ({ data }) => {
      blocks.push(data);
      socket.send(data);
    };
    context.createMediaStreamSource(media).connect(capture);
    return () => {
      capture.port.onmessage = socket.onmessage = socket.onclose = null;
      socket.close();
      release();
      return wavFile(blocks, context.sampleRate);
    };
  } catch (error) {
    release();
    throw error;
  }
}

function wavFile(blocks, rate) {
  const size = blocks.reduce((total, block) => total + block.byteLength, 0);
  const numbers = (...values) => new Uint32Array(values);
  const layout = [numbers(16), new Uint16Array([1, 1]), numbers(rate, 2 * rate), new Uint16Array([2, 16])];
  const parts = ["RIFF", numbers(size + 36), "WAVEfmt ", ...layout, "data", numbers(size), ...blocks];
  return new File(parts, "microphone.wav", { type: "audio/wav" });
}
