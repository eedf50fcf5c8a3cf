namespace Usbp.Plugins.Hid;

/// <summary>An output or feature report from the host.</summary>
/// <param name="Type">Output or feature.</param>
/// <param name="Id">The report's ID, or 0 if the descriptor uses none.</param>
/// <param name="Data">The report at its declared length, with its ID first if it has one. It is valid until the handler returns.</param>
public readonly record struct HidReport(HidReportType Type, byte Id, ReadOnlyMemory<byte> Data);
