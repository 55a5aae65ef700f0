"""The colour of each block, in the pictures and in Gephi."""

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
# Its black is lightened, so that it shows against outlines and text.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#444444")
