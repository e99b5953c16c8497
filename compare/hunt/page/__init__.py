"""The page of a hunt."""
