"""From the model to findings. The model proposes, and this layer tests, merges and words."""
