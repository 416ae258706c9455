"""Equations for the whole fluid: gas, liquid and supercritical."""
