"""Speech recognition for reading. Internal: the public interface is `readtrack`."""
