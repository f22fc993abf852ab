// WAV files of 16-bit samples in one channel, in which a time is an exact place.

const HEADER_BYTES = 44;
const RATE_PLACE = 24;

export function wavFile(parts, rate, name = "sound.wav") {
  const samples = new Blob(parts);
  const numbers = (...values) => new Uint32Array(values);
  const layout = [numbers(16), new Uint16Array([1, 1]), numbers(rate, 2 * rate), new Uint16Array([2, 16])];
  const header = ["RIFF", numbers(samples.size + 36), "WAVEfmt ", ...layout, "data", numbers(samples.size)];
  return new File([...header, samples], name, { type: "audio/wav" });
}

/** Of a file that `wavFile` made. */
export async function excerpt(wav, start, end) {
  const [rate] = new Uint32Array(await wav.slice(RATE_PLACE, RATE_PLACE + 4).arrayBuffer());
  const place = (seconds) => HEADER_BYTES + 2 * Math.round(seconds * rate);
  return wavFile([wav.slice(place(start), place(end))], rate, "the recording");
}
