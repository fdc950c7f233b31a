"""The dashboard: pages, controls and figures. Nothing here is a public interface."""
