"""The synthesis papers' comparisons, by objective measures on held-out sentences.

    python benchmarks/voices.py ko-lmy --lang ko --from ko --compare spectra excitations tones trees -o DIR
    python benchmarks/voices.py en-slt --lang en --test slt-test --compare wavelets --listen -o DIR

Without `--test`, every tenth utterance is held out. DIR receives the voices and `table.md`; voices
that are already there are not trained again.
"""

from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import numpy as np
from common import parser_for
from envelope_figure import generated_contrast, plot_state_envelopes
from listeners import listen, summary
from tables import markdown

from syllavox import Span, Voice
from syllavox.asr.model.folder import Model
from syllavox.audio.files import load_sound
from syllavox.cli.console import set_up_console
from syllavox.corpora import read_corpus
from syllavox.eval.synthesis import compare, evaluate_voice, summarise
from syllavox.lang import get_language
from syllavox.synth.analysis import RATE, SHIFT
from syllavox.synth.excitation import mixed_source, pulse_source, two_band_source
from syllavox.synth.model import BANDS, F0, MVF, SPECTRUM
from syllavox.synth.spectra import Spectrum
from syllavox.synth.training.analysed_utterances import analyse
from syllavox.synth.training.design import VoiceDesign
from syllavox.synth.training.pipeline import Recordings
from syllavox.synth.voice_file import load_voice, save_voice, voice_arrays

BASE = VoiceDesign(Spectrum("mcep", 24), excitation="mixed")
DESIGNS = {
    "mcep 18": replace(BASE, spectrum=Spectrum("mcep", 18)),
    "mcep 24": BASE,
    "LSP 18": replace(BASE, spectrum=Spectrum("lsp", 18)),
    "no boundary tones": replace(BASE, boundary_tones=False),
    "recogniser's alignments": BASE,
    "recogniser's trees": replace(BASE, trees="shared"),
    "recogniser's trees, grown": replace(BASE, trees="grown"),
    "CWM": replace(BASE, spectrum=Spectrum("cwm", 20)),
    "CWM, no continuity": replace(BASE, spectrum=Spectrum("cwm", 20), continuity=False),
}
# Each row is a design and how it speaks. With no sharpening, spectra compare on equal terms.
PLAIN = {"sharpening": "none"}
COMPARISONS = {
    "spectra": [(name, PLAIN) for name in ("mcep 18", "mcep 24", "LSP 18")],
    "excitations": [("mcep 24", PLAIN | {"excitation": kind}) for kind in ("pulse", "mixed", "two-band")],
    "tones": [(name, PLAIN) for name in ("mcep 24", "no boundary tones")],
    "trees": [(name, PLAIN) for name in DESIGNS if name == "mcep 24" or name.startswith("recogniser")],
    "wavelets": [(name, PLAIN) for name in ("mcep 24", "CWM", "CWM, no continuity")],
    # Noise in the source ripples the envelopes whose contrast is measured.
    "wavelet-pulses": [(name, PLAIN | {"excitation": "pulse"}) for name in ("mcep 24", "CWM")],
}
MEASURES = {
    "mcd_db": ("MCD (dB)", ".2f"),
    "log_spectral_db": ("log-spectral (dB)", ".2f"),
    "symmetric_kl": ("symmetric KL", ".3f"),
    "f0_cents": ("F0 (cents)", ".0f"),
    "voicing_error": ("voicing", ".1%"),
    "duration_ms": ("duration (ms)", ".1f"),
    "contrast_db": ("peak to dip (dB)", ".2f"),
}
HEADINGS = [heading for heading, _ in MEASURES.values()]


def cells(score) -> list[str]:
    return [format(asdict(score)[name], style) for name, (_, style) in MEASURES.items()]


def split(utterances: list) -> tuple[list, list]:
    return [each for index, each in enumerate(utterances) if index % 10 != 9], utterances[9::10]


def copy_synthesis(test: list) -> list[list[str]]:
    """Analysis and synthesis with no HMM between, as in the upper half of the two-band paper's Table VII."""
    comparisons = {"pulse": [], "mixed": [], "two-band": []}
    for utterance in test:
        samples = load_sound(utterance.audio, RATE).samples
        streams = analyse(samples, BASE.spectrum)
        f0, bands, highest = map(np.nan_to_num, (np.exp(streams[F0][:, 0]), streams[BANDS], 1_000 * streams[MVF][:, 0]))
        sources = (
            pulse_source(f0, RATE, SHIFT),
            mixed_source(f0, bands, RATE, SHIFT),
            two_band_source(f0, highest, RATE, SHIFT),
        )
        speech = [Span("", *np.flatnonzero(f0)[[0, -1]] * SHIFT / RATE)]
        for found, source in zip(comparisons.values(), sources, strict=True):
            found.append(compare(samples, BASE.spectrum.filter(source, streams[SPECTRUM]), speech))
    return [[f"no HMM, {kind}", *cells(summarise(found))[:3]] for kind, found in comparisons.items()]


def size_row(name: str, path: Path) -> list[str]:
    """Leaves, then kilobytes of Gaussians and of trees before compression, for each stream."""
    model = load_voice(path)
    arrays, row = voice_arrays(model), [name]
    for stream, leaves in model.phones.leaf_counts().items():
        own = {key.rpartition("/")[2]: array.nbytes for key, array in arrays.items() if f"phones/{stream}/" in key}
        trees = sum(size for part, size in own.items() if part.startswith(("question", "asked", "answers")))
        row.append(f"{leaves:,} / {(sum(own.values()) - trees) / 1e3:.0f} / {trees / 1e3:.0f}")
    return [*row, f"{path.stat().st_size / 1e3:.0f}"]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--lang", required=True)
    parser.add_argument("--test", type=Path)
    parser.add_argument("--from", dest="recogniser", help="for the comparison of trees  [default: the language's]")
    parser.add_argument("--compare", nargs="+", choices=COMPARISONS, default=list(COMPARISONS))
    parser.add_argument("--listen", action="store_true", help="add a neural recogniser's errors")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    set_up_console()
    training, test = (
        (read_corpus(args.corpus), read_corpus(args.test)) if args.test else split(read_corpus(args.corpus))
    )

    @cache
    def recordings(borrows: bool) -> Recordings:
        recogniser = Model.load(args.recogniser or args.lang) if borrows else None
        return Recordings.of(training, get_language(args.lang), recogniser, args.jobs)

    analysed = cache(lambda borrows, spectrum: recordings(borrows).analysed(spectrum))

    def trained(name: str) -> Path:
        path, borrows = args.output / f"{'-'.join(name.replace(',', '').split())}.npz", name.startswith("recogniser")
        if not path.exists():
            save_voice(recordings(borrows).train(DESIGNS[name], analysed(borrows, DESIGNS[name].spectrum)), path)
        return path

    rows, names = {}, []
    for name, style in (row for comparison in args.compare for row in COMPARISONS[comparison]):
        label = (
            name if style.get("excitation", BASE.excitation) == BASE.excitation else f"{name}, {style['excitation']}"
        )
        if label not in rows:
            voice = Voice(trained(name), **style)
            score = evaluate_voice(voice, test, args.jobs)
            rows[label] = [label, *cells(score)]
            if args.listen:
                texts = [each.text for each in test]
                rows[label].append(
                    summary(listen([voice.speak(t).samples for t in texts], texts, args.lang)[0], args.lang)
                )
            names.append(name)
    tables = [
        markdown(["voice", *HEADINGS, *["listener"] * args.listen], rows.values()),
        f"From peak to dip, the recordings have {score.recorded_contrast_db:.2f} dB.\n",
        markdown(
            [
                "leaves / kB of Gaussians / kB of trees",
                *load_voice(trained(names[0])).phones.leaf_counts(),
                "file (kB)",
            ],
            [size_row(name, trained(name)) for name in dict.fromkeys(names)],
        ),
    ]
    if "excitations" in args.compare:
        tables.append(markdown(["vocoder", *HEADINGS[:3]], copy_synthesis(test)))
    if "wavelets" in args.compare:
        voices = {name: load_voice(trained(name)) for name in ("CWM", "mcep 24")}
        contrasts = [
            [name, f"{generated_contrast(load_voice(trained(name)), test):.2f}"] for name, _ in COMPARISONS["wavelets"]
        ]
        tables.append(markdown(["voice", "peak to dip of the generated envelopes (dB)"], contrasts))
        plot_state_envelopes(voices, test[0], args.output / "envelopes.png")
    (args.output / "table.md").write_text("\n".join(tables), encoding="utf-8")
    print(*tables, sep="\n")


if __name__ == "__main__":
    main()
