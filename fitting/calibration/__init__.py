"""Learns from papers that are left out how wide each kind of answer's uncertainty must be."""
