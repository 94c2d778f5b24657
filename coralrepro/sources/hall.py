"""Hall et al. (2021), Appendix S1: the *Pocillopora verrucosa* reef at Mo'orea.

Sizes are diameters in metres, time is in years, and colonies are counted per square metre.
"""
