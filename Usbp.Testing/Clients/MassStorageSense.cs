namespace Usbp.Testing;

/// <summary>Why a SCSI command failed. The default value means that it did not.</summary>
/// <param name="Key">The sense key.</param>
/// <param name="Code">The additional sense code.</param>
/// <param name="Qualifier">Its qualifier.</param>
public readonly record struct MassStorageSense(byte Key, byte Code, byte Qualifier)
{
    /// <summary>The three codes in hexadecimal, such as <c>02/3A/00</c>.</summary>
    public override string ToString() => $"{Key:X2}/{Code:X2}/{Qualifier:X2}";
}
