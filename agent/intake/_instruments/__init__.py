"""Instruments that the agent reads itself, with no broker between: Modbus and NMEA sockets."""
