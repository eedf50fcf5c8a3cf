using System.Buffers.Binary;
using System.Text;

namespace Usbp.Plugins.Upftdi;

/// <summary>The chip's 128 bytes of EEPROM, and the words above them that hold its factory ID.</summary>
internal sealed class FtdiEeprom(byte[] image)
{
    private const int Size = 128;
    private const int ImageSize = 256;
    private const int IdentityOffset = 0x02;
    private const int PowerOffset = 0x08;
    private const int StringPointersOffset = 0x0E;
    private const int CbusOffset = 0x14;
    private const int StringsOffset = 0x18;
    private const int ChecksumOffset = Size - 2;
    private const int ChipIdOffset = 0x86;
    private const int StringHeader = 2;

    private const byte PacketSize64 = 0x40;
    private const byte BusPowered = 0x80;
    private const byte SelfPowered = 0xC0;
    private const byte UseSerialNumber = 0x08;

    public byte[] Image => image;

    /// <summary>The functions that the five CBUS pins have when a chip leaves the factory.</summary>
    private static ReadOnlySpan<byte> FactoryCbus => [0x23, 0x10, 0x05];

    public static FtdiEeprom Of(DeviceIdentity identity)
    {
        var image = new byte[ImageSize];
        image[1] = PacketSize64;
        Put(image, IdentityOffset, identity.VendorId ?? 0, identity.ProductId ?? 0, identity.Release ?? 0);
        image[PowerOffset] = identity.SelfPowered == true ? SelfPowered : BusPowered;
        image[PowerOffset + 1] = (byte)Math.Min(((identity.MaxPower ?? 0) + 1) / 2, byte.MaxValue);
        image[PowerOffset + 2] = string.IsNullOrEmpty(identity.SerialNumber) ? default : UseSerialNumber;
        Put(image, PowerOffset + 4, 0x0200);
        FactoryCbus.CopyTo(image.AsSpan(CbusOffset));
        PutStrings(image, identity);
        Put(image, ChecksumOffset, Checksum(image.AsSpan(0, ChecksumOffset)));

        image.AsSpan(Size).Fill(0xFF);
        var serial = Encoding.Unicode.GetBytes(identity.SerialNumber ?? "");
        Put(image, ChipIdOffset, Checksum(serial), Checksum(image.AsSpan(0, StringsOffset)));
        return new FtdiEeprom(image);
    }

    /// <summary>The word at an address, of which the chip decodes seven bits.</summary>
    public ReadOnlySpan<byte> Read(int address) => image.AsSpan(address * 2 % ImageSize, 2);

    public bool TryWrite(int address, ushort word)
    {
        if (address >= Size / 2)
        {
            return false;
        }

        Put(image, address * 2, word);
        return true;
    }

    private static void PutStrings(byte[] image, DeviceIdentity identity)
    {
        // The strings share 48 characters. The serial number is cut last, since Windows compares it with the descriptor.
        var room = (ChecksumOffset - StringsOffset - (3 * StringHeader)) / 2;
        var serial = Cut(identity.SerialNumber, room);
        room -= serial.Length;
        var manufacturer = Cut(identity.Manufacturer, Math.Max(room / 2, room - (identity.Product?.Length ?? 0)));
        var product = Cut(identity.Product, room - manufacturer.Length);

        var (pointer, offset) = (StringPointersOffset, StringsOffset);
        foreach (var text in (string[])[manufacturer, product, serial])
        {
            var length = (byte)(StringHeader + Encoding.Unicode.GetBytes(text, image.AsSpan(offset + StringHeader)));
            (image[offset], image[offset + 1]) = (length, (byte)DescriptorType.String);
            (image[pointer], image[pointer + 1]) = ((byte)(offset | 0x80), length);
            (pointer, offset) = (pointer + 2, offset + length);
        }
    }

    private static string Cut(string? text, int length) =>
        text is null || text.Length <= length ? text ?? "" : text[..(char.IsLowSurrogate(text[length]) && length > 0 ? length - 1 : length)];

    private static void Put(byte[] image, int offset, params ReadOnlySpan<ushort> words)
    {
        for (var i = 0; i < words.Length; i++)
        {
            BinaryPrimitives.WriteUInt16LittleEndian(image.AsSpan(offset + (2 * i)), words[i]);
        }
    }

    private static ushort Checksum(ReadOnlySpan<byte> words)
    {
        ushort sum = 0xAAAA;
        for (; !words.IsEmpty; words = words[2..])
        {
            sum = ushort.RotateLeft((ushort)(sum ^ BinaryPrimitives.ReadUInt16LittleEndian(words)), 1);
        }

        return sum;
    }
}
