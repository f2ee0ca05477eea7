"""The reading page, and the API over HTTP and a WebSocket."""
