"""The share of a pronunciation list that the Korean rules get right.

python benchmarks/korean_pronunciation.py ko-pronunciations.tsv [--errors]
"""

from pathlib import Path

from common import parser_for

from syllavox.base.tables import read_table
from syllavox.lang import get_language

COLUMNS = {"spelling": ["spelling"], "pronunciations": ["pronunciations"]}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--errors", action="store_true", help="list the words that are wrong")
    args = parser.parse_args()
    korean, right = get_language("ko"), []
    for _, row in read_table(args.table, COLUMNS, list(COLUMNS)):
        spoken = "".join(word.respelling for word in korean.read_aloud(row["spelling"]))
        right.append(spoken in row["pronunciations"].split())
        if args.errors and not right[-1]:
            print(row["spelling"], spoken, row["pronunciations"], sep="\t")
    print(f"{sum(right) / len(right):.2%} of {len(right):,} spellings")


if __name__ == "__main__":
    main()
