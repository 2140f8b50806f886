"""The hot loops of forwarding with a cost per child."""
