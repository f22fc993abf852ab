"""The HTTP and WebSocket server, and its page. It needs the extra `serve`."""
