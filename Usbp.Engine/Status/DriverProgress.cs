namespace Usbp.Engine;

/// <summary>How far a driver is with a long job, such as a firmware download.</summary>
/// <param name="Activity">What is being done.</param>
/// <param name="Done">The bytes done so far.</param>
/// <param name="Total">The bytes in all, if that is known.</param>
public readonly record struct DriverProgress(string Activity, long Done, long? Total);
