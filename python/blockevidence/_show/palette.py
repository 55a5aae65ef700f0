"""The colour of each group, in the pictures and in Gephi."""

import colorsys

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
# Its black is lightened, so that it shows against outlines and text.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#444444")
_GOLDEN_TURN = (3 - 5**0.5) / 2
_LIGHTNESSES = (0.36, 0.74, 0.55)


def colour(index: int) -> str:
    """Beyond the eight, hues keep as far from the latest ones as they can. Pictures number the groups too."""
    if index < len(COLOURS):
        return COLOURS[index]
    beyond = index - len(COLOURS)
    shares = colorsys.hls_to_rgb((0.76 + beyond * _GOLDEN_TURN * 0.75) % 1, _LIGHTNESSES[beyond % 3], 0.55)
    return "#" + bytes(round(255 * share) for share in shares).hex()
