"""Readers that turn registered sources into a `Region`, or into its synthetic stand-in."""
