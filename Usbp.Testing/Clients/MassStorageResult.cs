namespace Usbp.Testing;

/// <summary>The outcome of one Bulk-Only command.</summary>
/// <param name="Status">What the device said.</param>
/// <param name="Transferred">The bytes that crossed the bus in the data stage.</param>
/// <param name="Residue">The bytes that the host expected and that, by the device's account, were not sent or not used.</param>
public readonly record struct MassStorageResult(MassStorageStatus Status, int Transferred, long Residue);
