"""MIL-HDBK-217F: small motors and fans, and the parts count of electronics."""
