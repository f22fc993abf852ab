"""The bundled Korean recogniser."""
