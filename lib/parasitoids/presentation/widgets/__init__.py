"""The explorers: sliders and menus over a picture that follows them."""
