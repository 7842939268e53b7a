"""An encoding from outside qgcir: qgcc SPEC --load-pass gray_code.py --encoding gray"""

from qgcir.encodings import TableEncoding


class Gray(TableEncoding):
    """As few bits as the log encoding, but neighbouring labels differ in only one."""

    name = "gray"

    def codes(self, labels):
        bits = range((labels - 1).bit_length())
        return [[(label ^ label >> 1) >> bit & 1 for bit in bits] for label in range(labels)]
