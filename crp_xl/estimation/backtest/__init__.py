"""The whole fit repeated at earlier origins, and scored beside Lee–Carter."""
