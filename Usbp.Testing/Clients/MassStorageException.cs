namespace Usbp.Testing;

/// <summary>A mass storage device failed a SCSI command.</summary>
/// <param name="opcode">The command's operation code.</param>
/// <param name="sense">The device's reason.</param>
public sealed class MassStorageException(byte opcode, MassStorageSense sense) : IOException($"SCSI command 0x{opcode:X2} failed with sense {sense}.")
{
    /// <summary>The device's reason.</summary>
    public MassStorageSense Sense { get; } = sense;
}
