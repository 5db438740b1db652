"""Three published networks that the graph wavelet paper compares itself with."""
