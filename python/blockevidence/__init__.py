"""How many blocks does a network support, and how sure is that?"""
