"""Lamppost, building, demand and trace files in; GeoJSON out."""
