namespace Usbp.Engine;

/// <summary>A driver as planning sees it.</summary>
internal sealed record Candidate(string Name, string Plugin, DriverDescription Description);
