"""The sliders, and the answer that follows them."""
