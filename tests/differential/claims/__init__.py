"""What a `Selection` claims. Each function yields a `Failure` for each claim that the twin shows to be false."""
