"""What the letters say. They are always Japanese, and every figure comes from the terms and the engine."""
