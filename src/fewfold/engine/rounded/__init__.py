"""Proofs that rest on a back end: it is believed on programs in a safe range of numbers.

A program outside that range is replaced by a rounded relaxation that lies inside it.
"""
