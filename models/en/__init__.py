"""The bundled English recogniser."""
