"""Learning from recognition errors. Internal: the public interface is `readtrack`."""
