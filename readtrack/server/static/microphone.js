// The microphone. All that it hears is kept here, whatever becomes of the connection.

const REFUSALS = {
  NotAllowedError: "The microphone was refused. Allow it in the browser's settings for this site",
  NotFoundError: "No microphone was found. Plug one in",
  NotReadableError: "The microphone cannot be used. Close other programs that use it",
};

export class Microphone {
  onSamples = () => {};
  onLost = () => {};
  seconds = 0;
  #chunks = [];
  #flushed;

  static async open() {
    if (!navigator.mediaDevices) {
      throw new Error("Browsers give the microphone only to https and localhost pages. Upload a recording instead.");
    }
    const context = new AudioContext(); // before any wait: Safari starts one only during the click
    try {
      // What suits a call would cut off the quiet starts and ends of a child's words.
      const audio = { channelCount: 1, echoCancellation: false, noiseSuppression: false };
      await context.audioWorklet.addModule("page/capture.js");
      return new Microphone(context, await navigator.mediaDevices.getUserMedia({ audio }));
    } catch (error) {
      context.close();
      const cause = REFUSALS[error.name] ?? `The microphone did not start (${error.message}). Try again`;
      throw new Error(`${cause}, or upload a recording.`);
    }
  }

  constructor(context, stream) {
    Object.assign(this, { context, stream, rate: context.sampleRate });
    const mono = { channelCount: 1, channelCountMode: "explicit" };
    this.node = new AudioWorkletNode(context, "capture", mono);
    this.node.port.onmessage = ({ data: { samples, last } }) => {
      this.#chunks.push(samples);
      this.seconds += samples.length / this.rate;
      this.onSamples(samples);
      if (last) this.#flushed();
    };
    stream.getTracks()[0].onended = () => this.onLost();
    context.createMediaStreamSource(stream).connect(this.node).connect(context.destination);
    context.resume();
  }

  /** Stop listening, and give the recording as a WAV file. */
  async close() {
    await new Promise((resolve) => {
      this.#flushed = resolve;
      this.node.port.postMessage("flush");
      setTimeout(resolve, 500); // a context that the system has suspended does not answer
    });
    this.node.port.onmessage = null;
    this.stream.getTracks().forEach((track) => track.stop());
    this.context.close();
    return wav(this.#chunks, this.rate);
  }
}

function wav(chunks, rate) {
  const bytes = chunks.reduce((sum, chunk) => sum + chunk.byteLength, 0);
  const [u16, u32] = [Uint16Array, Uint32Array].map((kind) => (...values) => kind.from(values));
  const format = [u32(16), u16(1, 1), u32(rate, 2 * rate), u16(2, 16)]; // PCM, mono, 16 bits
  const parts = ["RIFF", u32(36 + bytes), "WAVEfmt ", ...format, "data", u32(bytes), ...chunks];
  return new File(parts, "recording.wav", { type: "audio/wav" });
}
