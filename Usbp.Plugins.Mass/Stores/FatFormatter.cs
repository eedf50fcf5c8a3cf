using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Plugins.Mass;

/// <summary>
/// Puts an empty FAT volume with no partition table on a blank medium. Only the few sectors that are not zeros are written, so the
/// medium stays sparse and formatting takes no time at any size. Field names are those of Microsoft's FAT specification.
/// </summary>
internal static class FatFormatter
{
    private const byte FixedMedia = 0xF8;
    private const byte VolumeLabelAttribute = 0x08;
    private const int InfoSector = 1;
    private const int BackupSector = 6;
    private const int RecordSize = 512;

    private static ReadOnlySpan<byte> Label => "USBP       "u8;

    /// <summary>Calls <paramref name="write"/> with each offset and the bytes that belong there.</summary>
    public static void Format(long size, int sectorSize, Action<long, byte[]> write)
    {
        var fat = FatGeometry.For(size, sectorSize);
        var boot = BootSector(fat);
        Put(0, boot);
        if (fat.Bits == 32)
        {
            var info = FileSystemInfo(fat);
            Put(InfoSector, info);
            Put(BackupSector, boot);
            Put(BackupSector + InfoSector, info);
        }

        for (var table = 0; table < FatGeometry.Tables; table++)
        {
            // The two reserved entries, and on FAT32 the end of the root directory's chain.
            Put(fat.ReservedSectors + (table * fat.TableSectors), fat.Bits switch
            {
                12 => [FixedMedia, 0xFF, 0xFF],
                16 => [FixedMedia, 0xFF, 0xFF, 0xFF],
                _ => [FixedMedia, 0xFF, 0xFF, 0x0F, 0xFF, 0xFF, 0xFF, 0x0F, 0xFF, 0xFF, 0xFF, 0x0F],
            });
        }

        Put(fat.RootSector, [.. Label, VolumeLabelAttribute]);

        void Put(long sector, byte[] data) => write(sector * sectorSize, data);
    }

    private static byte[] BootSector(FatGeometry fat)
    {
        var sector = new byte[RecordSize];
        var boot = sector.AsSpan();
        var (extension, code) = fat.Bits == 32 ? (64, 90) : (36, 62);
        var isSmall = fat.Sectors <= ushort.MaxValue;
        ReadOnlySpan<byte> jump = [0xEB, (byte)(code - 2), 0x90];
        jump.CopyTo(boot); // BS_jmpBoot, without which Windows and macOS see no volume
        "MSWIN4.1"u8.CopyTo(boot[3..]); // BS_OEMName, as the specification advises
        WriteUInt16LittleEndian(boot[11..], (ushort)fat.SectorSize); // BPB_BytsPerSec
        boot[13] = (byte)fat.SectorsPerCluster; // BPB_SecPerClus
        WriteUInt16LittleEndian(boot[14..], (ushort)fat.ReservedSectors); // BPB_RsvdSecCnt
        boot[16] = FatGeometry.Tables; // BPB_NumFATs
        WriteUInt16LittleEndian(boot[17..], (ushort)fat.RootEntries); // BPB_RootEntCnt
        WriteUInt16LittleEndian(boot[19..], (ushort)(isSmall ? fat.Sectors : 0)); // BPB_TotSec16
        boot[21] = FixedMedia; // BPB_Media
        WriteUInt16LittleEndian(boot[24..], 32); // BPB_SecPerTrk
        WriteUInt16LittleEndian(boot[26..], 64); // BPB_NumHeads
        WriteUInt32LittleEndian(boot[32..], (uint)(isSmall ? 0 : fat.Sectors)); // BPB_TotSec32
        if (fat.Bits == 32)
        {
            WriteUInt32LittleEndian(boot[36..], (uint)fat.TableSectors); // BPB_FATSz32
            WriteUInt32LittleEndian(boot[44..], FatGeometry.ReservedClusters); // BPB_RootClus
            WriteUInt16LittleEndian(boot[48..], InfoSector); // BPB_FSInfo
            WriteUInt16LittleEndian(boot[50..], BackupSector); // BPB_BkBootSec
        }
        else
        {
            WriteUInt16LittleEndian(boot[22..], (ushort)fat.TableSectors); // BPB_FATSz16
        }

        boot[extension] = 0x80; // BS_DrvNum
        boot[extension + 2] = 0x29; // BS_BootSig
        Random.Shared.NextBytes(boot.Slice(extension + 3, 4)); // BS_VolID
        Label.CopyTo(boot[(extension + 7)..]); // BS_VolLab
        (fat.Bits switch { 12 => "FAT12   "u8, 16 => "FAT16   "u8, _ => "FAT32   "u8 }).CopyTo(boot[(extension + 18)..]); // BS_FilSysType

        // A PC that boots from the disk is sent on to its next boot device: INT 18h, then a jump to itself.
        ReadOnlySpan<byte> notBootable = [0xCD, 0x18, 0xEB, 0xFE];
        notBootable.CopyTo(boot[code..]);
        WriteUInt16LittleEndian(boot[510..], 0xAA55);
        return sector;
    }

    private static byte[] FileSystemInfo(FatGeometry fat)
    {
        var sector = new byte[RecordSize];
        var info = sector.AsSpan();
        "RRaA"u8.CopyTo(info); // FSI_LeadSig
        "rrAa"u8.CopyTo(info[484..]); // FSI_StrucSig
        WriteUInt32LittleEndian(info[488..], (uint)(fat.Clusters - 1)); // FSI_Free_Count: all but the root directory's
        WriteUInt32LittleEndian(info[492..], FatGeometry.ReservedClusters); // FSI_Nxt_Free
        WriteUInt32LittleEndian(info[508..], 0xAA550000); // FSI_TrailSig
        return sector;
    }
}
